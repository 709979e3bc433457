"""What people look at and take away: HTML pages, exports of the analysis, and the app."""
