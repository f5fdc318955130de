import numpy as np

from profilemaker.colour_models.folds import random_folds, saturated_block

COLOURS = np.random.default_rng(0).random((50, 3))


def test_every_row_is_held_out_once_and_with_all_its_copies():
    folds = random_folds(np.tile(COLOURS, (3, 1)))
    assert sorted(np.concatenate(folds)) == list(range(150))
    assert [len(set(rows % 50)) for rows in folds] == [5] * 10


def test_the_saturated_block_splits_no_copies():
    block = saturated_block(np.tile(COLOURS, (3, 1)))
    assert len(block) == 3 * len(set(block % 50))
