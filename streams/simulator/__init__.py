"""A seeded, simulated economy. Its businesses are invented, and prove nothing about real ones."""
