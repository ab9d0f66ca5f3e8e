"""`python -m sliplink`."""

from sliplink.cli import main

if __name__ == "__main__":
    main()
