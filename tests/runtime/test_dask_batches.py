"""How items are cut into tasks, without a cluster."""

import itertools
import operator
import pickle
from functools import partial

import numpy as np
import pytest

from colvarkit import open_input, read_reference
from colvarkit.core.indexing import as_array, compact
from colvarkit.runtime.dask.batches import MOST_BYTES, Batches, Computed, compute_batch


def taught(items, seconds, result_bytes=1, sent_bytes=1):
    batches = Batches(items)
    batches.learn(Computed([bytes(result_bytes)], seconds), sent_bytes)
    return batches


def computed(function, items):
    return [pickle.loads(result) for result in compute_batch(pickle.dumps(function), pickle.dumps(items)).results]


@pytest.mark.parametrize("seed", range(20))
def test_every_item_comes_once_and_in_order(seed):
    random = np.random.default_rng(seed)
    items = list(range(random.integers(3000)))
    batches, taken = Batches(items), []
    while batch := batches.take(int(random.integers(1, 40))):
        taken += batch
        batches.learn(Computed([bytes(10)] * len(batch), random.choice([0, 1e-3, 1, 100])), 10 ** random.uniform(0, 8))
    assert taken == items


def test_items_go_singly_until_their_cost_is_known():
    assert Batches(itertools.count()).take(100) == [0]


@pytest.mark.parametrize(
    ("n_threads", "seconds", "result_bytes", "sent_bytes", "expected"),
    [(2, 0.125, 1, 1, 16), (400, 0.125, 1, 1, 64), (2, 9, 1, 1, 1), (2, 0, 4 << 20, 1, 4), (2, 0, 1, 8 << 20, 2)],
)
def test_a_batch_is_sized_by_time_and_by_memory(n_threads, seconds, result_bytes, sent_bytes, expected):
    assert len(taught(itertools.count(), seconds, result_bytes, sent_bytes).take(n_threads)) == expected


def test_batches_shrink_at_the_end_but_stay_worth_sending():
    assert [len(batch) for batch in iter(partial(taught(range(20), 0.125).take, 1), [])] == [10, 5, 3, 1, 1]
    assert {len(batch) for batch in iter(partial(taught(range(800), 0.125).take, 100), [])} == {8}


def test_a_worker_stops_when_its_results_grow_large():
    assert list(map(len, computed(bytes, [1, MOST_BYTES // 2, MOST_BYTES // 2, 1]))) == [1, *[MOST_BYTES // 2] * 2]


def test_a_failure_keeps_the_results_before_it():
    assert computed(partial(operator.truediv, 8), [1, 2, 0, 4]) == [8, 4]
    with pytest.raises(ZeroDivisionError):
        computed(partial(operator.truediv, 8), [0, 4])


@pytest.mark.parametrize("numbers", [[], [7], [3, 3, 3], [0, 1, 2], [4, 2, 0], [5, 8], [0, 1, 3], [2**40, 2**41]])
def test_compact_numbers_are_the_same_numbers(numbers):
    assert as_array(compact(np.array(numbers, np.int64))).tolist() == numbers


def test_a_range_of_frames_is_sent_without_listing_them(cli):
    request = read_reference("data/ref.pdb").request
    few, many = (next(open_input(["data/traj.dcd"]).chunks(request, size)) for size in (2, 100))
    assert len(pickle.dumps(many)) < len(pickle.dumps(few)) + 100
    assert len(many.load()) == 100
