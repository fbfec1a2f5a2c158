"""Math trades under the rules of their want-list file: clear one, check its result, and find who gains by lying."""
