"""Reading back what recurse wrote."""

from __future__ import annotations

from recurse.api.amplitudes import StoredAmplitude
from recurse.api.integrands import Expansion
from recurse.integrands.integrand import Integrands
lazy from recurse.integrals.families import Families
lazy from recurse.loading.integrands import load_file
lazy from recurse.machine.files import PathName


def load(path: PathName) -> Expansion | StoredAmplitude | Families:
    """What a JSON file of ours holds, from this release or an earlier one.

    An integrand comes back as an `Expansion`, families as `Families`, and a whole amplitude as a
    dictionary from each `Surface` to its `Expansion`, which is an `Amplitude` too.

    Parameters
    ----------
    path
        The file, or a finished folder of JSON shards.

    Raises
    ------
    InputError
        If it cannot be read, is damaged, or holds something else.

    Notes
    -----
    All terms are held in memory. Nothing in the file is run.

    Examples
    --------
    >>> import recurse, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     recurse.integrand(5).write(f"{folder}/tree.json", "json")
    ...     load(f"{folder}/tree.json") == recurse.integrand(5).expand()
    True
    """
    loaded = load_file(path)
    if not isinstance(loaded, Integrands):
        return loaded
    return StoredAmplitude._of(loaded) if loaded.coloured else Expansion._of(loaded)
