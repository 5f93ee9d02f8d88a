"""The code that runs inside LibreOffice, copied into the extension.

It runs on LibreOffice's own Python, which may be as old as 3.8 and has neither xlpricer nor its libraries.
So it imports only itself, the standard library and UNO.
"""
