from auricle_client.cli import main

main()
