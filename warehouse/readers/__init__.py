"""Files into records, with no warehouse in sight. `recognition` turns paths into recognised files.

Of the warehouse it may import only the errors. Within it: recognition, then tables, identifications and runs, then
the modules that they share.
"""
