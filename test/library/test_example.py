import numpy as np
import radar_and_camera


def test_the_example_follows_names_and_measures_its_walker():
    tracks = radar_and_camera.main()
    assert tracks.ids.tolist() == [1] and tracks.sensors == [("camera", "radar")]
    np.testing.assert_allclose(tracks.position, [[6.5, 1]], atol=0.15)
    np.testing.assert_allclose(tracks.velocity, [radar_and_camera.VELOCITY], atol=0.3)
    np.testing.assert_allclose(tracks.size[0, 2], 1.7, atol=0.1)
    assert tracks.classes[0]["person"] > 0.8
