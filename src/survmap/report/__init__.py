"""What a person reads: the summary, the HTML report and the plots."""
