"""The subcommands of `auricle`. Each imports only typer at the top, so that --help is quick."""
