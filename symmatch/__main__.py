"""``python -m symmatch``."""

from symmatch.cli.main import main

if __name__ == "__main__":
    main()
