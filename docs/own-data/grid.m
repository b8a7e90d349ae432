function mpc = grid
%GRID  Four buses and five units, made up for pybid's guide.
mpc.version = '2';
mpc.baseMVA = 100;

% bus type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin
mpc.bus = [
    1  3    0  0  0  0  1  1  0  230  1  1.1  0.9;
    2  2  120  0  0  0  1  1  0  230  1  1.1  0.9;
    3  2  280  0  0  0  1  1  0  230  1  1.1  0.9;
    4  2    0  0  0  0  1  1  0  230  1  1.1  0.9;
];

% bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin
mpc.gen = [
    1  0  0  0  0  1  100  1  200  80;
    2  0  0  0  0  1  100  1  150  60;
    3  0  0  0  0  1  100  1  150  50;
    3  0  0  0  0  1  100  1  120  10;
    4  0  0  0  0  1  100  0  250   0;
];

% from to r x b rateA rateB rateC ratio angle status angmin angmax
mpc.branch = [
    1  2  0  0.05  0  200  0  0  0  0  1  -360  360;
    1  3  0  0.08  0  200  0  0  0  0  1  -360  360;
    2  3  0  0.06  0  150  0  0  0  0  1  -360  360;
    4  2  0  0.04  0  300  0  0  0  0  1  -360  360;
];

% model startup shutdown n c2 c1 c0
mpc.gencost = [
    2  0  0  3  0.005  18  200;
    2  0  0  3  0.010  26  150;
    2  0  0  3  0.010  30  150;
    2  0  0  3  0.050  80  100;
    2  0  0  3  0       0    0;
];

mpc.genfuel = {'coal'; 'ng'; 'ng'; 'oil'; 'wind'};
