"""Splitting fused peaks into substances, each with a profile, a spectrum and an area."""
