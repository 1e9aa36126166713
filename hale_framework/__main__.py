"""`python -m hale_framework` is `hale`, for where the scripts folder is not on the PATH."""

from hale_framework.cli import main

if __name__ == "__main__":
    main()
