"""The parts of the HTML page: its template, style sheet and script, and the data that the script reads.

Python works out all that does not depend on the reader's view: each run's figures and costs (`runs`), the
wording (`wording`), the histories, and the words of the command. script/compute/ repeats, for the chosen
engines and problems, what statistics/ and document/ do for all of them, and script/show/ draws the result.
"""
