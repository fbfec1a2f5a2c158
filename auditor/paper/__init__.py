"""The results of Oren and Roth as running code: each construction built, solved and compared with its statement."""
