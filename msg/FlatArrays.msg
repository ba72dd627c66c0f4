# What the merger and the sensor nodes of one release say to each other.

# JSON: the format's version, scalars, and the name, type and shape of each array.
string description

# The arrays, end to end.
float64[] reals
int32[] integers
