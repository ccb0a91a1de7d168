"""The places where `executors` runs tasks."""
