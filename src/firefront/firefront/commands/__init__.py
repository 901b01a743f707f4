"""What each `firefront` command does; cli.py holds their flags."""
