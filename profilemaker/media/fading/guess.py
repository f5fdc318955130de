"""Guessing a fading from pictures: the likeliest one, given what unfaded pictures are like.

A picture is summed up by the dyes in its lightest parts, its middle tones and its darkest parts.
Those vary so much that one picture shows only a strong fading. So pictures that agree are taken to
have faded alike, and are judged by their average.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from profilemaker.aliases import Array, Indices
from profilemaker.media.fading.layers import DyeLayers, Fading, bent

_END_SHARE = 0.01  # of a picture: its lightest parts, and its darkest

# Unfaded pictures, in density. Rows: the lightest parts, the middle tones, the darkest parts.
# Columns: the level, the lean towards yellow from cyan, and that towards magenta from green.
_AXES = np.array([[1.0, 1.0, 1.0], [-1.0, 0.0, 1.0], [-0.5, 1.0, -0.5]])
_USUAL = np.array([[0.15, 0.07, -0.07], [0.85, 0.08, -0.04], [1.95, 0.14, -0.02]])
_OF_A_PICTURE = np.array([[0.10, 0.06, 0.045], [0.22, 0.09, 0.045], [0.35, 0.17, 0.15]])
# What a whole box shares, from its subjects, its film and its scanning, and so no average removes.
_OF_A_BOX = np.array([[0.08, 0.04, 0.03], [0.14, 0.04, 0.02], [0.25, 0.10, 0.05]])
_CORRELATIONS = np.array([[1.0, 0.4, 0.2], [0.4, 1.0, 0.5], [0.2, 0.5, 1.0]])
# Some pictures are mostly of one colour. Their middle tones lean this many times as far.
_ONE_COLOUR, _ONE_COLOUR_SHARE = np.array([5.0, 2.5]), 0.1
_FREEDOM = 20.0  # of Student's t, for all other oddities

# Faded pictures. The best-kept dye is nearly whole, the weakest is clearly weaker, and is mostly
# cyan. The first two are in logarithms of the share that is left.
_BEST_KEPT, _GAP, _LEAST_GAP, _CYAN_ODDS = 0.12, 0.6, 0.25, 3.0
_SHARES = np.geomspace(0.1, 1.0, 32)
# Each kind of stain: its probability, and its densities' means, own spreads and shared spread.
_STAINS = (
    (0.6, np.array([0.0, 0.02, 0.07]), np.array([0.015, 0.02, 0.05]), 0.02),
    (0.4, np.array([0.15, 0.2, 0.15]), np.array([0.15, 0.15, 0.15]), 0.25),
)
# Some have faded by light, which bends each dye's line in proportion to its loss.
_BY_LIGHT, _BEND_PER_LOSS = 0.04, 4.0
_LOST_TO_LIGHT = np.arange(0.04, 0.42, 0.04)  # of a dye at black
_BLACK = 2.7  # about a slide's density
_ODDS_OF_FADING = 0.5  # a wrong yes spoils a picture, and a wrong no only leaves it as it was
_USUAL_DISTANCE = 9.0  # squared, of a picture's tones from its group's: one for each figure
_MOST_SEEDS, _ROUNDS = 8, 3


@dataclass(frozen=True, eq=False)
class Guess:
    """What is made of some pictures that agree."""

    fading: Fading | None  # None if they have not faded
    pictures: int


def tones_of(amounts: Array) -> Array:
    """Return the (3, dyes) amounts of a picture's lightest, middle and darkest parts."""
    low, middle, high = np.quantile(amounts, [_END_SHARE / 2, 0.5, 1 - _END_SHARE / 2], axis=0)
    # On each dye's own scale, so that fading does not change which parts these are.
    scaled = (amounts - low) / np.maximum(high - low, 1e-3)
    count = max(round(_END_SHARE * len(amounts)), 1)
    lightest, darkest = scaled.max(axis=1).argsort()[:count], scaled.min(axis=1).argsort()[-count:]
    return np.array([amounts[lightest].mean(axis=0), middle, amounts[darkest].mean(axis=0)])


def guess_fading(tones: Sequence[Array], layers: DyeLayers) -> list[Guess]:
    """Return a guess for each of a folder's pictures, given their `tones_of`."""
    scale = float(layers.densities.mean())
    densities = scale * np.array(tones)
    verdicts = [_judge(each, 1) for each in densities]
    alone = np.array([each.evidence for each in verdicts])
    groups, left = np.arange(len(tones)), np.arange(len(tones))
    while len(members := left[_largest_agreement(densities[left], alone[left])]) > 1:
        for picture, verdict in zip(members, _judge_together(densities[members]), strict=True):
            verdicts[picture], groups[picture] = verdict, members[0]
        left = np.setdiff1d(left, members)

    # Where the others in a folder have faded, however differently, a doubtful picture has too.
    is_faded = np.array([each.log_odds > -np.log(_ODDS_OF_FADING) for each in verdicts])
    counts = np.bincount(groups)[groups]
    faded_others = is_faded.sum() - np.bincount(groups, is_faded)[groups]
    odds = (faded_others + _ODDS_OF_FADING) / (len(tones) - counts - faded_others + 1)
    # Rounded, so that the last digits cannot make a finished picture look unfinished.
    fadings = [
        Fading(each.left.round(3), (each.stain / scale).round(4), each.bend.round(2))
        for each in verdicts
    ]
    return [
        Guess(fading if verdict.log_odds + np.log(prior) > 0 else None, int(count))
        for fading, verdict, prior, count in zip(fadings, verdicts, odds, counts, strict=True)
    ]


@dataclass(frozen=True, eq=False)
class _Verdict:
    evidence: float  # the log probability of the tones, faded or not
    log_odds: float  # how much likelier they are if faded
    left: Array
    stain: Array  # in density
    bend: Array

    @property
    def likeliest_left(self) -> Array:
        return self.left if self.log_odds > 0 else np.ones(3)


def _largest_agreement(densities: Array, alone: Array) -> Indices:
    """Find the pictures that are likelier as one group than each on its own."""
    best, best_gain = np.empty(0, np.intp), 0.0
    if len(densities) < 2:
        return best
    for seed in (np.median(densities, axis=0), *densities[:: 1 + len(densities) // _MOST_SEEDS]):
        centre, count, is_member = seed, max(len(densities) / 2, 2), np.zeros(len(densities), bool)
        for _ in range(_ROUNDS):
            left = _judge(centre, count).likeliest_left
            # A member is compared with the centre of the others.
            departures = (densities - centre) / left * (1 + is_member / (count - 1))[:, None, None]
            fit = _log_density(departures.reshape(-1, 9).T, _covariances(0, 1 + 1 / (count - 1)))
            gains = fit - 3 * np.log(left).sum() + np.log(count - 1) - alone
            is_member = gains > 0
            if len(members := np.flatnonzero(is_member)) < 2:
                break
            centre, count = _centre(densities[members], left)[0], len(members)
        # One of them only sets the group's place, which is no gain.
        if (gain := np.sort(gains[members])[:-1].sum()) > best_gain:
            best, best_gain = members, gain
        if len(best) == len(densities):
            break
    return best


def _judge_together(densities: Array) -> list[_Verdict]:
    """Judge a group by its centre. What varies more than subjects do is each one's own fading."""
    count = len(densities)
    left = _judge(np.median(densities, axis=0), count).likeliest_left
    centre, distances = _centre(densities, left)
    own = 1 - _USUAL_DISTANCE * (1 - 1 / count) / max(float(np.median(distances)), 1e-9)
    together = _judge(centre, count)
    if own <= 0:
        return [together] * count
    return [
        _judge(centre + own * (each - centre), 1 / (own + (1 - own) / count)) for each in densities
    ]


def _centre(densities: Array, left: Array) -> tuple[Array, Array]:
    """Return a mean of pictures' tones in which odd ones count less, and each one's distance."""
    centre, precision = np.median(densities, axis=0), np.linalg.inv(_covariances(0, 1)[0][1])
    for _ in range(_ROUNDS):
        departures = ((densities - centre) / left).reshape(-1, 9)
        distances = np.einsum("ni,ij,nj->n", departures, precision, departures)
        centre = np.average(densities, axis=0, weights=1 / (_FREEDOM + distances))
    return centre, distances


def _judge(tones: Array, count: float) -> _Verdict:
    """Weigh every fading on a grid of shares, and none, for the mean tones of so many pictures."""
    usual, spreads = (_USUAL @ _AXES).reshape(9, 1), _covariances(1, 1 / count)
    unfaded = _log_density(tones.reshape(9, 1) - usual, spreads)[0]
    shares, bends, prior = _fadings()
    log_shares, to_tones = np.log(shares), np.tile(np.eye(3), 3)
    prior = prior - 3 * log_shares.sum(axis=0)
    logs, kinds = [], []
    for probability, mean, own, shared in _STAINS:
        # The stain is added to every tone alike, so it is one more way in which they vary.
        effect = (np.diag(own**2) + shared**2) @ to_tones
        new, stretch = _unbent((tones - mean).astype(np.float32)[..., None] / shares, bends)
        widened = [(probability * share, each + to_tones.T @ effect) for share, each in spreads]
        departures = new.reshape(9, -1) - usual.astype(np.float32)
        logs += [*(_log_densities(departures, widened) + (stretch + prior))]
        kinds += [(mean, effect @ np.linalg.inv(each), departures) for _, each in widened]
    weights = np.exp(np.array(logs) - (most := np.max(logs)))
    faded, weights = float(most + np.log(weights.sum())), weights / weights.sum()
    stains = (
        mean * weight.sum() + np.einsum("di,di->d", to_stain, (shares * weight) @ departures.T)
        for (mean, to_stain, departures), weight in zip(kinds, weights, strict=True)
    )
    return _Verdict(
        float(np.logaddexp(faded + np.log(_ODDS_OF_FADING), unfaded) - np.log1p(_ODDS_OF_FADING)),
        float(faded - unfaded),
        np.exp(log_shares @ weights.sum(axis=0), dtype=float),
        sum(stains, np.zeros(3)),
        (bends @ weights.sum(axis=0)).astype(float),
    )


def _unbent(tones: Array, bends: Array) -> tuple[Array, Array]:
    """Undo (3, n) bends in (3, 3, n) tones. Also return the log of how far that stretches them."""
    new, stretch = tones.copy(), np.zeros_like(bends[0])
    lit = np.s_[..., bends[0].astype(bool).argmax() :]  # those by light come last
    within = (tones[lit] / _BLACK).clip(0, 1)
    here, beside = (bent(within + step, -bends[lit]) for step in (0, 0.1))
    new[lit] += _BLACK * (here - within)
    stretch[lit] = np.log((beside - here) / 0.1).sum(axis=(0, 1))
    return new, stretch


@lru_cache(32)
def _covariances(of_box: float, of_picture: float) -> list[tuple[float, Array]]:
    """Each kind of picture's probability, and the (9, 9) covariance of its tones' dyes."""

    def covariance(spreads: Array) -> Array:
        each = (
            np.kron(_CORRELATIONS * np.outer(spread, spread), np.outer(axis, axis))
            for spread, axis in zip(spreads.T, _AXES, strict=True)
        )
        return sum(each, np.zeros((9, 9)))

    coloured = _OF_A_PICTURE.copy()
    coloured[1, 1:] *= _ONE_COLOUR
    return [
        (share, of_box * covariance(_OF_A_BOX) + of_picture * covariance(spreads))
        for share, spreads in (
            (1 - _ONE_COLOUR_SHARE, _OF_A_PICTURE),
            (_ONE_COLOUR_SHARE, coloured),
        )
    ]


def _log_densities(departures: Array, kinds: list[tuple[float, Array]]) -> Array:
    """Return (kinds, n): each kind's Student's t at (9, n) tones, times its probability."""
    logs = []
    for share, covariance in kinds:
        precision = np.linalg.inv(covariance).astype(departures.dtype)
        distances = np.einsum("in,in->n", precision @ departures, departures)
        tail = (_FREEDOM + 9) / 2 * np.log(1 + distances / _FREEDOM)
        logs.append(float(np.log(share) - np.linalg.slogdet(covariance).logabsdet / 2) - tail)
    return np.array(logs)


def _log_density(departures: Array, kinds: list[tuple[float, Array]]) -> Array:
    total: Array = np.logaddexp.reduce(_log_densities(departures, kinds))
    return total


@cache
def _fadings() -> tuple[Array, Array, Array]:
    """Return the (3, n) shares and bends of fadings, and the log of each one's probability.

    In columns and single precision, they make `_judge` several times as fast.
    """
    shares = np.stack(np.meshgrid(*[_SHARES] * 3), axis=-1).reshape(-1, 3)
    losses = -np.log(shares)
    gaps = losses - losses.min(axis=1, keepdims=True)
    prior = -losses.min(axis=1) / _BEST_KEPT - np.sum((gaps / _GAP) ** 2, axis=1) / 2
    prior += np.log(_CYAN_ODDS) * (gaps.argmax(axis=1) == 0)
    kept = (gaps.max(axis=1) > _LEAST_GAP) & (prior > -9)
    dark = prior[kept] - np.logaddexp.reduce(prior[kept]) + np.log(1 - _BY_LIGHT)
    lost = np.stack(np.meshgrid(*[_LOST_TO_LIGHT] * 3), axis=-1).reshape(-1, 3)
    lost = lost[np.ptp(lost, axis=1) > _LOST_TO_LIGHT[0] * 1.5]  # an even loss looks like exposure
    return (
        np.vstack([shares[kept], 1 - lost]).T.astype(np.float32, "C"),
        np.vstack([0 * shares[kept], _BEND_PER_LOSS * lost]).T.astype(np.float32, "C"),
        np.append(dark, np.full(len(lost), np.log(_BY_LIGHT / len(lost)))).astype(np.float32),
    )
