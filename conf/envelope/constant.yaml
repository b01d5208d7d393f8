# M times a proposal's density. M is computed unless it is given.
name: constant
M: null
check: null
