# The tracks at the header's stamp, in order of id.
std_msgs/Header header
Track[] tracks
