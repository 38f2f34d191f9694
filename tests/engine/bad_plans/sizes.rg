let x = 1
print range(0, 1e8, 1)
simulation s: power_law { beta = 0.5; lambda = 1; end = 100; runs = 2e8 }
sweep w { vary { x = range(1, 2e6, 1) }; collect { y = x } }
print 1e999
print 1 / (x - 1)
