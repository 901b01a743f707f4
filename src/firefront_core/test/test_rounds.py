from firefront_core.sensing.rounds import Rounds


def test_a_round_waits_for_every_drone_and_outlives_a_repeat_or_a_loss():
    rounds = Rounds([1, 2], until_t=3)
    assert rounds.add(2, 1, "b1") + rounds.add(2, 1, "again") + rounds.add(2, 2, "b2") == []
    assert rounds.add(1, 1, "a1") == [(1, ["a1", "b1"])]
    assert rounds.add(1, 3, "a3") == [(2, ["b2"])]
    assert rounds.add(1, 4, "a4") == [(4, ["a4"])]
