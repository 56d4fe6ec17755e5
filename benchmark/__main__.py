"""``python -m benchmark``."""

from benchmark.suite import main

if __name__ == "__main__":
    main()
