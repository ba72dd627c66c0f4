"""ROS-shaped messages in, and serialised ones out. Live and bag messages share this code."""
