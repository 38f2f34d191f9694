language = 2
print 1
