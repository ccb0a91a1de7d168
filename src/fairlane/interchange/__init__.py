"""Files as such, with no plan in view: say what one holds, and write it as a plain table."""
