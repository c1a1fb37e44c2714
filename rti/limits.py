"""The constants of the protocol, which docs/protocol.md states."""

VERSION = 1

FOREVER = 1 << 62  # The last time that can be requested or stamped.
NEVER = FOREVER + 1  # The floor of a federate that will stamp nothing more.
NO_STAMP = -1

MIB = 1 << 20
LARGEST_EVENT = 16 * MIB
LARGEST_MESSAGE = 20 * MIB  # All its frames together.
LARGEST_HEAD = MIB  # Its first frame, which the broker has to decode.
LONGEST_NAME = 200
LONGEST_REASON = 20_000
ORDERS = 1 << 32  # Within a batch, the order of an event is below this.

# A publisher may be this many bytes ahead of its slowest subscriber. Each batch counts for more
# than its body, so that a flood of tiny ones is bounded too.
WINDOW = 16 * MIB
BATCH_OVERHEAD = 512

ROWS, ARRAYS = "rows", "arrays"  # The forms of a batch's body.
