"""What a sweep leaves at the top of its folder: tables, plots and an index page."""
