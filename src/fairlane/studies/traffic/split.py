"""Splitting a history into traffic to plan from and traffic to score on."""

import warnings

import numpy as np

from fairlane.errors import InputError, InputWarning
from fairlane.model.history import History
from fairlane.model.option_names import option
from fairlane.model.period import select_period

_TRAINING_SHARE = 0.75


def split_history(
    history: History,
    *,
    since: str | None = None,
    until: str | None = None,
    test_since: str | None = None,
    test_until: str | None = None,
    hours: str | None = None,
    weekdays: str | None = None,
) -> tuple[History, History]:
    """Return the training and the test intervals. Hours and weekdays apply to both.

    Training ends at `until` and the test starts at `test_since`. Either one implies the other, and
    with neither, the first three quarters are for training. `since` and `test_until` bound the
    other ends. All are written as in `select_period`.

    >>> history = generate_history(Network([("A", "B", 100)]), days=3, interval="1h")
    >>> [len(part) for part in split_history(history, until="2024-01-02")]
    [48, 24]
    """
    history = select_period(history, hours=hours, weekdays=weekdays)
    train = select_period(history, since=since, until=until)
    test = select_period(history, since=test_since, until=test_until)
    if until is None and test_since is None:
        chosen = select_period(train, until=test_until)
        cut = int(len(chosen) * _TRAINING_SHARE)
        train, test = chosen.take(slice(cut)), chosen.take(slice(cut, None))
    elif train.times is not None and test.times is not None:
        train_times, test_times = train.times, test.times
        if test_since is None:
            test = test.take(test_times > train_times.max())
        elif until is None:
            train = train.take(train_times < test_times.min())
        elif shared := np.isin(test_times, train_times).sum():
            warnings.warn(
                f"{shared:,} test intervals are training intervals too, which flatters the scores.",
                InputWarning,
                stacklevel=2,
            )
    if not len(train) or not len(test):
        raise InputError(
            f"no interval is left to {'test' if len(train) else 'train'} on. "
            f"Split the history further inside, with {option('until')} or {option('test_since')}."
        )
    return train, test
