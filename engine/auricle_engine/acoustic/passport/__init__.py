"""Voice passports: Gaussian-mixture phoneme models of one speaker or a group, trained from nothing."""
