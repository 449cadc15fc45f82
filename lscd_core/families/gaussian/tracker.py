"""A CUSUM against a quiet level that follows the readings. `trackers` is the same, for many runs at once.

A reading's surprise is its distance from the level, less the swing that other locations lead one to expect.

- Evidence: a surprise of the full shift adds 1 to the statistic, and no reading adds or takes more (Huber's
  clipping). The statistic is kept from one visit to the next.
- Following: the level is an exponentially weighted mean of the readings. It is never frozen.
- Learning: the first readings of a flight, and those after a very long absence, only set the level.
- After an alarm the level moves to the new readings and keeps up with them while they go on rising, so one
  change gives one alarm. When the change ends, the level goes back.

docs/method.md gives the reasons for the constants.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self, TypeAlias

from lscd_core.families.gaussian.tracking import MEMORY_PER_RISE

LEAST_THRESHOLD = 2.1
"""Above what two readings can add."""
UNDECIDED = 1e-9
"""The statistic while the level is being learnt. It is not zero, so the vehicle stays."""
FIRST_READINGS = 3
"""Their median is the first level."""

SUSPICIOUS = 0.55
"""The share of the shift from which a surprise is evidence for the change."""
MOST_GAIN, MOST_SUSPICIOUS_GAIN = 0.25, 0.1
"""The share of a surprise that the level may take up at once, so that it cannot swallow a change."""
LONG_DIP_SLOTS, MOST_SLOTS_A_READING = 30.0, 10.0
"""How long a move in the direction that is not watched must last before the level jumps after it."""
MEMORIES_TO_FORGET = 10
FURTHEST = 1e100
"""A reading further out counts as this far, so that differences stay finite."""

_MOST_BORROWED = 0.4
_FAR_FROM_BASELINE = 0.75


class LevelTrack(NamedTuple):
    """What is remembered of one location."""

    slot: float
    """Of the last reading."""
    level: float
    readings: int
    """Behind this level, counted only while they are few."""
    last: float
    before_last: float
    """The last two readings, less their expected swing."""
    swing: float
    """The last reading's distance from the level, as far as other locations may rely on it."""
    up: float
    down: float
    """The evidence for a rise and for a fall."""
    back: float
    """The evidence for a move that the level should follow without an alarm."""
    former: float | None
    """The level before the last alarm, until the readings are back there."""
    age: float
    """With `former`: the slots since that change last grew."""


StoredTrack: TypeAlias = tuple[
    float, float, int, float, float, float, float, float, float, float | None, float
]
"""A `LevelTrack` as a plain tuple, which is quicker to make."""
Tracks: TypeAlias = tuple[StoredTrack | None, ...]


@dataclass(frozen=True, slots=True)
class Scales:
    """What the model's figures mean to the tracker. Distances are in the sensor's unit."""

    baseline: float
    rise: float
    fall: float
    """The smallest change watched for in each direction, or 0."""
    shift: float
    """The smaller of the two."""
    noise: float
    """The standard deviation of what the reading before does not predict."""
    memory: float

    @classmethod
    def of(cls, mean: float, changes: list[float], std: float, lag_one: float, memory: float) -> Self:
        rise = min((change for change in changes if change > 0), default=0.0)
        fall = min((-change for change in changes if change < 0), default=0.0)
        return cls(mean, rise, fall, min(map(abs, changes)), std * math.sqrt(1 - lag_one**2), memory)

    def reach(self, shift: float) -> float:
        """The surprise beyond the suspicious one that adds 1. Clipping well inside the noise wastes it."""
        return max((1 - SUSPICIOUS) * shift, 1.35 * self.noise)

    @property
    def ordinary(self) -> float:
        """A smaller surprise needs no explanation."""
        return max(self.shift / 2, 2 * self.noise)

    @property
    def stride(self) -> float:
        """A larger surprise pulls the level no harder."""
        return max(self.shift, 2 * self.noise)

    @property
    def long_dip(self) -> float:
        """A lasting move this far in the direction that is not watched is followed at once."""
        return 2 * SUSPICIOUS * self.shift

    @property
    def learning(self) -> int:
        """The readings that give the level to a fifth of the shift."""
        needed = min(5 * self.noise / self.shift, self.memory) ** 2
        return max(FIRST_READINGS, math.ceil(min(needed, self.memory)))

    @property
    def averaging(self) -> int:
        """Until it rests on so many readings, the level is their plain mean."""
        return 10 * self.learning

    @property
    def settling(self) -> float:
        """A change is taken to be complete once it has not grown for so many slots."""
        return self.memory / MEMORY_PER_RISE

    @property
    def unwatched(self) -> int:
        """The sign of the direction that raises no alarm, or 0."""
        return bool(self.fall) - bool(self.rise)


class Tracker:
    """One location's part. It keeps nothing itself: the patrol's state holds the tracks.

    `references` pairs other locations' indices with their weights. `relied_on` is the most that a swing of
    one shift here moves another location's expectation, in that one's shifts.
    """

    def __init__(
        self,
        scales: Scales,
        index: int = 0,
        references: tuple[tuple[int, float], ...] = (),
        relied_on: float = 0.0,
        round_slots: float = 0.0,
    ) -> None:
        self._scales, self._index, self._references = scales, index, references
        self._rise, self._fall, self._memory = scales.rise, scales.fall, scales.memory
        self._rise_reach, self._fall_reach = scales.reach(scales.rise), scales.reach(scales.fall)
        self._ordinary, self._stride, self._unwatched = scales.ordinary, scales.stride, scales.unwatched
        self._learning, self._averaging = scales.learning, scales.averaging
        self._long_dip = scales.long_dip
        self._slot_gain = -math.expm1(-1 / scales.memory)
        self._stale_after = scales.memory + 2 * round_slots
        self._forgotten_after = MEMORIES_TO_FORGET * max(scales.memory, round_slots)
        # However this location changes, its own surprise moves no other by enough to look suspicious.
        self._trusted = scales.shift * min(0.5, _MOST_BORROWED / relied_on) if relied_on else 0.0

    def observe(
        self, value: float, now: float, tracks: Sequence[StoredTrack | None]
    ) -> tuple[StoredTrack, float, float, float | None]:
        """Returns the new track, the statistic, the level that the reading was judged against, and how far
        from the baseline's a level lies that has just been learnt, if that is far.

        This runs for every reading, so it compares where `min` and `max` would read better.
        """
        expected = 0.0
        for index, weight in self._references:
            if (other := tracks[index]) and now - other[0] < self._stale_after:
                expected += weight * other[5]
        if not -FURTHEST < value < FURTHEST:
            value = math.copysign(FURTHEST, value)
        value -= expected

        track = tracks[self._index]
        if track is None or now - track[0] > self._forgotten_after:
            track = LevelTrack(now, value, 0, value, value, 0, 0, 0, 0, None, 0)
        slot, level, readings, last, _, _, up, down, back, former, age = track
        if readings < self._learning:
            return self._learn(LevelTrack(*track), value, now, expected)
        gap, judged_against = now - slot, level + expected
        if readings <= self._averaging:
            readings += 1

        if former is not None or back or (value - level) * self._unwatched > self._long_dip:
            level, readings, back, former, age = self._catch_up(LevelTrack(*track), value, gap, readings)
        surprise = above = value - level
        below, settling = -surprise, False
        if former is not None:
            settling = age < self._scales.settling
            # Going back to the former level is no change, and nor is going on while the last one settles.
            if former < level:
                above, below = -math.inf if settling else above, former - value
            else:
                above, below = value - former, -math.inf if settling else below

        before = up + down
        if self._rise:
            score = (above - SUSPICIOUS * self._rise) / self._rise_reach
            up += 1.0 if score > 1 else -1.0 if score < -1 else score
            if up < 0:
                up = 0.0
        if self._fall:
            down = max(down + _clip((below - SUSPICIOUS * self._fall) / self._fall_reach, 1.0), 0.0)

        gain = self._slot_gain if gap <= 1 else -math.expm1(-gap / self._memory)
        if gain > MOST_SUSPICIOUS_GAIN:
            gain = min(gain, MOST_SUSPICIOUS_GAIN if up + down > before else MOST_GAIN)
        if readings <= self._averaging and abs(surprise) < self._ordinary:
            gain = max(gain, 1 / readings)
        distance, stride = surprise + expected, self._stride
        level += gain * (stride if distance > stride else -stride if distance < -stride else distance)

        swing = 0.0
        if trusted := self._trusted:
            # The larger a surprise beyond the trusted one, the less of it is passed on (Hampel's weights).
            if settling or not -2 * trusted < surprise < 2 * trusted:
                swing = _median(0.0, expected, distance)
            elif -trusted <= surprise <= trusted:
                swing = distance
            else:
                swing = _median(0.0, expected + math.copysign(2 * trusted, surprise) - surprise, distance)
        track = (now, level, readings, value, last, swing, up, down, back, former, age)
        return track, up if up > down else down, judged_against, None

    def after_alarm(self, stored: StoredTrack) -> tuple[StoredTrack, float]:
        """Returns the track at the new level, and the change that was found."""
        track = LevelTrack(*stored)
        change = self._rise if track.up > track.down else -self._fall
        # The nearer of two readings stands one wild one.
        nearer, further = (min, max) if change > 0 else (max, min)
        level = further(nearer(track.last, track.before_last), track.level + SUSPICIOUS * change)
        former = track.level if track.former is None else nearer(track.former, track.level)
        moved = track._replace(level=level, readings=FIRST_READINGS, former=former, age=0.0)
        return moved._replace(swing=0.0, up=0.0, down=0.0, back=0.0), change

    def _learn(
        self, track: LevelTrack, value: float, now: float, expected: float
    ) -> tuple[StoredTrack, float, float, float | None]:
        readings = track.readings + 1
        if readings <= FIRST_READINGS:
            level = _median(value, track.last, track.before_last)
        else:
            level = track.level + _clip(value - track.level, self._stride) / readings
        age = 0.0 if track.former is None else track.age + now - track.slot
        learnt = LevelTrack(now, level, readings, value, track.last, 0.0, 0.0, 0.0, 0.0, track.former, age)
        if readings < self._learning:
            return learnt, UNDECIDED, level + expected, None
        moved = level - self._scales.baseline
        is_far = track.former is None and abs(moved) >= _FAR_FROM_BASELINE * self._scales.shift
        return learnt, 0.0, level + expected, moved if is_far else None

    def _catch_up(
        self, track: LevelTrack, value: float, gap: float, readings: int
    ) -> tuple[float, int, float, float | None, float]:
        """Lets the level jump without an alarm. Returns `level`, `readings`, `back`, `former` and `age`."""
        scales, level, former = self._scales, track.level, track.former
        recent, reach = _median(value, track.last, track.before_last), scales.reach(scales.shift)
        if former is None:
            score = _clip(((value - level) * self._unwatched - self._long_dip) / reach, 1.0)
            back = max(track.back + score * min(gap, MOST_SLOTS_A_READING), 0.0)
            if back >= max(LONG_DIP_SLOTS, self._learning):
                return recent, FIRST_READINGS, 0.0, None, 0.0
            return level, readings, back, None, 0.0

        age, homeward = track.age + gap, 1 if former >= level else -1
        if age < scales.settling and (level - recent) * homeward > self._ordinary:
            return recent, FIRST_READINGS, 0.0, former, 0.0
        score = _clip(((value - level) * homeward - SUSPICIOUS * scales.shift) / reach, 1.0)
        back = max(track.back + score, 0.0)
        if back > self._learning - 1:
            if (former - recent) * homeward < scales.shift / 2:
                return former, FIRST_READINGS, 0.0, None, 0.0
            return recent, FIRST_READINGS, 0.0, former, age
        has_faded = age >= scales.settling and abs(level - former) < scales.shift / 4
        if has_faded or age > MEMORIES_TO_FORGET * scales.memory:
            return level, readings, 0.0, None, 0.0
        return level, readings, back, former, age


def _clip(number: float, most: float) -> float:
    return max(-most, min(number, most))


def _median(first: float, second: float, third: float) -> float:
    return max(min(first, second), min(max(first, second), third))
