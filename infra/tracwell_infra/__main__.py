from tracwell_infra.cli.main import main

main()
