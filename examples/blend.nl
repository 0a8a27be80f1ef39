g3 1 1 0	# max 5x + y + 3z + 10 with x + y + z = 10, 2 <= x + 2y <= 12, x + 2z <= 9
 3 3 1 1 1	# variables, constraints, objectives, ranges, equations
 0 0	# nonlinear constraints, objectives
 0 0	# network constraints
 0 0 0	# nonlinear variables
 0 0 0 1	# network variables, functions, arithmetic, flags
 0 0 0 0 0	# discrete variables
 7 3	# entries of the constraints and of the objective
 0 0	# longest names
 0 0 0 0 0	# common expressions
C0
n0
C1
n0
C2
n0
O0 1
n10
r
4 10
0 2 12
1 9
b
0 0 4
2 1
2 0
k2
3
5
J0 3
0 1
1 1
2 1
J1 2
0 1
1 2
J2 2
0 1
2 2
G0 3
0 5
1 1
2 3
