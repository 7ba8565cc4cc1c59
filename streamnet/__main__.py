"""Run the command line as `python -m streamnet`."""

from streamnet.cli import main

if __name__ == "__main__":
    main()
