"""The search for better plans than a descent finds."""
