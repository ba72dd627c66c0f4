# One tracked object. Everything is in the frame of the TrackArray's header.

# Never reused in a run, even after a reset.
uint64 id

# The probability that the object exists.
float64 existence

# The filter's label: the window of the birth, and its place among that window's births.
builtin_interfaces/Time birth_time
uint32 birth_index

# It faces as detected, or else as it last travelled.
# What the filter does not estimate has variance 1e6.
geometry_msgs/PoseWithCovariance pose
geometry_msgs/TwistWithCovariance twist

# Length, width and height in metres; 0 where no sensor has told.
geometry_msgs/Vector3 size

# Likeliest first.
string[] classes
float32[] class_probabilities

# The sensors that last saw it.
string[] sensors
