"""Parameters: one table, from which validation, ROS declarations and the reference come."""
