"""The program of a local worker.

Standard input and output are private pipes to the launcher. Input stays open for as long as the
launcher lives, so its end is the sign to go, however the launcher died.
"""

import gc
import os
import pickle
import queue
import sys
import threading
from typing import Any

READY = "ready"
# Between searches for garbage. At Python's 700, they take a tenth of a sweep's time.
YOUNG_OBJECTS = 20_000


def _listen(orders: "queue.SimpleQueue[Any]") -> None:
    try:
        with open(0, "rb", closefd=False) as pipe:
            while True:
                orders.put(pickle.load(pipe))
    finally:
        os._exit(1)


def main() -> None:
    orders: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=[orders], daemon=True).start()
    # Whatever a plug-in prints goes to standard error, and so spoils neither the pipe nor the JSON.
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    sys.path[:] = orders.get()

    gc.disable()  # Imports leave no garbage worth the search.
    import operation_federate.simulator  # noqa: F401  # Before it says that it is ready.
    from sitefed.experiments.chunks import carry_out

    gc.freeze()
    gc.set_threshold(YOUNG_OBJECTS)
    gc.enable()
    answer: object = READY
    while True:
        try:
            pickle.dump(answer, pipe)
            pipe.flush()
        except OSError:
            os._exit(1)
        answer = carry_out(orders.get())


if __name__ == "__main__":
    main()
