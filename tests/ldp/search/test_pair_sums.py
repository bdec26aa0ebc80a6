from collections import Counter

import numpy as np

from lift._ldp.search.pair_sums import PairSums, add, doubled, has_room, sum_of


def test_the_table_sums_as_a_dictionary_does_while_it_grows():
    rng = np.random.default_rng(0)
    labels = [*range(20), 2**16, 2**31 - 2]
    table, expected = PairSums.empty(), Counter()
    for first, second in rng.choice(labels, (400, 2)).tolist():
        while not has_room(table, 1):
            table = doubled(table)
        value = rng.normal()
        add(table, first, second, value)
        expected[first, second] += value
    assert table.used[0] == len(expected)
    assert all(sum_of(table, a, b) == expected[a, b] for a in labels for b in labels)
