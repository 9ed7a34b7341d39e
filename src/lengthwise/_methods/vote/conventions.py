"""The thresholds that all parts of the vote share. The model does not fix them, so they are round numbers."""

LIKELY = 0.5  # the belief in a point or a link from which it is proposed
SURE = 0.9  # from which it counts as found
PROVISIONAL = 0.02  # from which a point stays and votes: two such may yet confirm each other
CONCEIVABLE = 0.003  # below which an explanation is dismissed, whether it is a link or chance
FIRST_RATE = 0.1  # the chance that a pair has a line, until the structure has had its say
AGREE = 3.5  # standard deviations within which two values may be the same
WIDEST = 10.0  # standard deviations beyond which they are not, whatever the tails
SWEEPS = 6  # of an iteration that each round takes up again, so that none has to converge
