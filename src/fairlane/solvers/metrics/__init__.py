"""The search for IGP metrics under which ECMP peaks lower."""
