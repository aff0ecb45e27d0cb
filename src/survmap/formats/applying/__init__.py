"""From described tables to one layer. No heading's spelling is looked at here."""
