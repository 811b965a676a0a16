"""Would the plans have paid? They are made at past dates, and played against the sales that followed."""
