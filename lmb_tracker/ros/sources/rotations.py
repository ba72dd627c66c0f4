"""Euler angles to quaternions, by tf_transformations or by the library that it wraps."""

try:
    from tf_transformations import quaternion_from_euler
except (ImportError, AttributeError):  # Old transforms3d makes it raise the latter on NumPy 2.
    from transforms3d.euler import euler2quat

    def quaternion_from_euler(roll: float, pitch: float, yaw: float) -> list[float]:
        w, x, y, z = euler2quat(roll, pitch, yaw)
        return [x, y, z, w]


def quaternion_of_yaw(yaw: float) -> list[float]:
    """x, y, z, w."""
    return [float(part) for part in quaternion_from_euler(0.0, 0.0, yaw)]
