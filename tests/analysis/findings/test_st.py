import numpy as np

from holterdesk.analysis.findings.st import find_st_episodes, reference_mv


def episodes(*departure_mv):
    return find_st_episodes(np.array(departure_mv)[:, None], np.arange(len(departure_mv) + 1)).tolist()


def test_an_episode_needs_a_minute_of_its_depth():
    assert episodes(0, -0.03, -0.06, -0.12, -0.15, -0.11, -0.07, 0) == [[3, 6]]
    assert episodes(0, -0.06, -0.06, -0.12, -0.15, -0.09, -0.07, 0) == []


def test_the_reference_is_the_level_near_zero_or_else_the_usual_one():
    st_mv = np.repeat([[0.02, 0.15], [0.22, 0.3]], [18, 27], axis=0)
    assert reference_mv(st_mv).tolist() == [0.02, 0.3]
