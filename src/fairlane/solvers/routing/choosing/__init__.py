"""The choice among the routings of given rates. Read `program` first."""
