"""What the EI jobs show."""
