"""What siloclear's services share, and what an integrator imports."""
