"""What happens on a date."""
