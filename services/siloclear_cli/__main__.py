from siloclear_cli.main import main

main()
