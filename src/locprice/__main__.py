from locprice.cli.main import main

main()
