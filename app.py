"""`gunicorn app:server` serves in production, and `python app.py` as `siqr-dash` does."""

if __name__ == "__main__":
    from siqr_dash.cli import main

    raise SystemExit(main())

from siqr_dash.ui.app import create_app

app = create_app()
server = app.server
