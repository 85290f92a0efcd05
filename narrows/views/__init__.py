"""What people look at: the live page, the report and exported files."""
