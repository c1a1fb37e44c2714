"""Samples as bytes, for the way back from a worker and for the disk. They hold data and no code."""

import msgpack
import numpy as np

from sitefed.samples import Samples

_AS_THEY_ARE = ("incomplete", "units", "warnings", "details")


def pack(samples: Samples) -> bytes:
    """Most breakdowns are zero or repeat another, so equal rows are kept once."""
    distinct: dict[bytes, int] = {}
    rows = {
        name: distinct.setdefault(np.asarray(values, "<f8").tobytes(), len(distinct))
        for name, values in samples.metrics.items()
    }
    message = {
        "replications": np.asarray(samples.replications, "<i8").tobytes(),
        "rows": rows,
        "values": b"".join(distinct),
        "peaks": samples.peaks,
    }
    return bytes(msgpack.packb(message | {key: getattr(samples, key) for key in _AS_THEY_ARE}))


def unpack(packed: bytes) -> Samples:
    message = msgpack.unpackb(packed, strict_map_key=False)
    replications = np.frombuffer(message["replications"], "<i8")
    values = list(np.frombuffer(message["values"], "<f8").reshape(-1, len(replications)))
    return Samples(
        replications,
        {name: values[row] for name, row in message["rows"].items()},
        peaks={name: tuple(peak) for name, peak in message["peaks"].items()},
        **{key: message[key] for key in _AS_THEY_ARE},
    )
