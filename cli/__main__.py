from edp_catalog.cli.main import run

run()
