"""``python -m symrel``."""

from symrel.cli import main

if __name__ == "__main__":
    main()
