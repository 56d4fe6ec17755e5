"""``python -m reshuffle.runs.benchmark``."""

from reshuffle.runs.benchmark.suite import main

if __name__ == "__main__":
    main()
