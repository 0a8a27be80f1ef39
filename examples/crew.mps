* One day of a small airline with its crew base at Oslo (OSL). The data are invented.
*
* Each row is a flight, which exactly one crew must fly. Each column is a duty: a trip
* from the base and back that one crew may fly, named after its flights. A flight takes
* an hour, with half an hour before it and after the last. A duty lasts at most eleven
* hours, and costs 300 plus 100 an hour. Six crews are available.
*
*   101 OSL-BGO 06:00   102 BGO-OSL 07:30   103 OSL-BGO 11:00   104 BGO-OSL 13:00
*   105 OSL-BGO 16:00   106 BGO-OSL 18:00   201 OSL-TRD 06:30   202 TRD-OSL 08:00
*   203 OSL-TRD 12:30   204 TRD-OSL 14:00   301 OSL-SVG 09:30   302 SVG-BGO 11:00
*   303 BGO-TRD 14:30   304 TRD-OSL 16:30   401 OSL-BGO 09:00   402 BGO-SVG 12:30
*   403 SVG-OSL 14:30   501 OSL-SVG 16:30   502 SVG-OSL 18:30
NAME crew
ROWS
 N cost
 E flight101
 E flight102
 E flight103
 E flight104
 E flight105
 E flight106
 E flight201
 E flight202
 E flight203
 E flight204
 E flight301
 E flight302
 E flight303
 E flight304
 E flight401
 E flight402
 E flight403
 E flight501
 E flight502
 L crews
COLUMNS
 duty_101_102                  cost       650  crews        1
 duty_101_102                  flight101    1  flight102    1
 duty_101_102_103_104          cost      1200  crews        1
 duty_101_102_103_104          flight101    1  flight102    1
 duty_101_102_103_104          flight103    1  flight104    1
 duty_101_102_103_402_403      cost      1350  crews        1
 duty_101_102_103_402_403      flight101    1  flight102    1
 duty_101_102_103_402_403      flight103    1  flight402    1
 duty_101_102_103_402_403      flight403    1
 duty_101_102_203_204          cost      1300  crews        1
 duty_101_102_203_204          flight101    1  flight102    1
 duty_101_102_203_204          flight203    1  flight204    1
 duty_101_102_301_302_104      cost      1200  crews        1
 duty_101_102_301_302_104      flight101    1  flight102    1
 duty_101_102_301_302_104      flight301    1  flight302    1
 duty_101_102_301_302_104      flight104    1
 duty_101_102_301_302_402_403  cost      1350  crews        1
 duty_101_102_301_302_402_403  flight101    1  flight102    1
 duty_101_102_301_302_402_403  flight301    1  flight302    1
 duty_101_102_301_302_402_403  flight402    1  flight403    1
 duty_101_102_301_403          cost      1350  crews        1
 duty_101_102_301_403          flight101    1  flight102    1
 duty_101_102_301_403          flight301    1  flight403    1
 duty_101_102_401_104          cost      1200  crews        1
 duty_101_102_401_104          flight101    1  flight102    1
 duty_101_102_401_104          flight401    1  flight104    1
 duty_101_102_401_402_403      cost      1350  crews        1
 duty_101_102_401_402_403      flight101    1  flight102    1
 duty_101_102_401_402_403      flight401    1  flight402    1
 duty_101_102_401_402_403      flight403    1
 duty_101_104                  cost      1200  crews        1
 duty_101_104                  flight101    1  flight104    1
 duty_101_402_403              cost      1350  crews        1
 duty_101_402_403              flight101    1  flight402    1
 duty_101_402_403              flight403    1
 duty_201_202                  cost       650  crews        1
 duty_201_202                  flight201    1  flight202    1
 duty_201_202_103_104          cost      1150  crews        1
 duty_201_202_103_104          flight201    1  flight202    1
 duty_201_202_103_104          flight103    1  flight104    1
 duty_201_202_103_402_403      cost      1300  crews        1
 duty_201_202_103_402_403      flight201    1  flight202    1
 duty_201_202_103_402_403      flight103    1  flight402    1
 duty_201_202_103_402_403      flight403    1
 duty_201_202_203_204          cost      1250  crews        1
 duty_201_202_203_204          flight201    1  flight202    1
 duty_201_202_203_204          flight203    1  flight204    1
 duty_201_202_301_302_104      cost      1150  crews        1
 duty_201_202_301_302_104      flight201    1  flight202    1
 duty_201_202_301_302_104      flight301    1  flight302    1
 duty_201_202_301_302_104      flight104    1
 duty_201_202_301_302_402_403  cost      1300  crews        1
 duty_201_202_301_302_402_403  flight201    1  flight202    1
 duty_201_202_301_302_402_403  flight301    1  flight302    1
 duty_201_202_301_302_402_403  flight402    1  flight403    1
 duty_201_202_301_403          cost      1300  crews        1
 duty_201_202_301_403          flight201    1  flight202    1
 duty_201_202_301_403          flight301    1  flight403    1
 duty_201_204                  cost      1250  crews        1
 duty_201_204                  flight201    1  flight204    1
 duty_401_104                  cost       900  crews        1
 duty_401_104                  flight401    1  flight104    1
 duty_401_104_105_106          cost      1400  crews        1
 duty_401_104_105_106          flight401    1  flight104    1
 duty_401_104_105_106          flight105    1  flight106    1
 duty_401_106                  cost      1400  crews        1
 duty_401_106                  flight401    1  flight106    1
 duty_401_303_304              cost      1250  crews        1
 duty_401_303_304              flight401    1  flight303    1
 duty_401_303_304              flight304    1
 duty_401_402_403              cost      1050  crews        1
 duty_401_402_403              flight401    1  flight402    1
 duty_401_402_403              flight403    1
 duty_401_402_403_105_106      cost      1400  crews        1
 duty_401_402_403_105_106      flight401    1  flight402    1
 duty_401_402_403_105_106      flight403    1  flight105    1
 duty_401_402_403_105_106      flight106    1
 duty_301_302_104              cost       850  crews        1
 duty_301_302_104              flight301    1  flight302    1
 duty_301_302_104              flight104    1
 duty_301_302_104_105_106      cost      1350  crews        1
 duty_301_302_104_105_106      flight301    1  flight302    1
 duty_301_302_104_105_106      flight104    1  flight105    1
 duty_301_302_104_105_106      flight106    1
 duty_301_302_104_501_502      cost      1400  crews        1
 duty_301_302_104_501_502      flight301    1  flight302    1
 duty_301_302_104_501_502      flight104    1  flight501    1
 duty_301_302_104_501_502      flight502    1
 duty_301_302_106              cost      1350  crews        1
 duty_301_302_106              flight301    1  flight302    1
 duty_301_302_106              flight106    1
 duty_301_302_303_304          cost      1200  crews        1
 duty_301_302_303_304          flight301    1  flight302    1
 duty_301_302_303_304          flight303    1  flight304    1
 duty_301_302_402_403          cost      1000  crews        1
 duty_301_302_402_403          flight301    1  flight302    1
 duty_301_302_402_403          flight402    1  flight403    1
 duty_301_302_402_403_105_106  cost      1350  crews        1
 duty_301_302_402_403_105_106  flight301    1  flight302    1
 duty_301_302_402_403_105_106  flight402    1  flight403    1
 duty_301_302_402_403_105_106  flight105    1  flight106    1
 duty_301_302_402_403_501_502  cost      1400  crews        1
 duty_301_302_402_403_501_502  flight301    1  flight302    1
 duty_301_302_402_403_501_502  flight402    1  flight403    1
 duty_301_302_402_403_501_502  flight501    1  flight502    1
 duty_301_302_402_502          cost      1400  crews        1
 duty_301_302_402_502          flight301    1  flight302    1
 duty_301_302_402_502          flight402    1  flight502    1
 duty_301_403                  cost      1000  crews        1
 duty_301_403                  flight301    1  flight403    1
 duty_301_403_105_106          cost      1350  crews        1
 duty_301_403_105_106          flight301    1  flight403    1
 duty_301_403_105_106          flight105    1  flight106    1
 duty_301_403_501_502          cost      1400  crews        1
 duty_301_403_501_502          flight301    1  flight403    1
 duty_301_403_501_502          flight501    1  flight502    1
 duty_301_502                  cost      1400  crews        1
 duty_301_502                  flight301    1  flight502    1
 duty_103_104                  cost       700  crews        1
 duty_103_104                  flight103    1  flight104    1
 duty_103_104_105_106          cost      1200  crews        1
 duty_103_104_105_106          flight103    1  flight104    1
 duty_103_104_105_106          flight105    1  flight106    1
 duty_103_104_501_502          cost      1250  crews        1
 duty_103_104_501_502          flight103    1  flight104    1
 duty_103_104_501_502          flight501    1  flight502    1
 duty_103_106                  cost      1200  crews        1
 duty_103_106                  flight103    1  flight106    1
 duty_103_303_304              cost      1050  crews        1
 duty_103_303_304              flight103    1  flight303    1
 duty_103_303_304              flight304    1
 duty_103_402_403              cost       850  crews        1
 duty_103_402_403              flight103    1  flight402    1
 duty_103_402_403              flight403    1
 duty_103_402_403_105_106      cost      1200  crews        1
 duty_103_402_403_105_106      flight103    1  flight402    1
 duty_103_402_403_105_106      flight403    1  flight105    1
 duty_103_402_403_105_106      flight106    1
 duty_103_402_403_501_502      cost      1250  crews        1
 duty_103_402_403_501_502      flight103    1  flight402    1
 duty_103_402_403_501_502      flight403    1  flight501    1
 duty_103_402_403_501_502      flight502    1
 duty_103_402_502              cost      1250  crews        1
 duty_103_402_502              flight103    1  flight402    1
 duty_103_402_502              flight502    1
 duty_203_204                  cost       650  crews        1
 duty_203_204                  flight203    1  flight204    1
 duty_203_204_105_106          cost      1050  crews        1
 duty_203_204_105_106          flight203    1  flight204    1
 duty_203_204_105_106          flight105    1  flight106    1
 duty_203_204_501_502          cost      1100  crews        1
 duty_203_204_501_502          flight203    1  flight204    1
 duty_203_204_501_502          flight501    1  flight502    1
 duty_203_304                  cost       900  crews        1
 duty_203_304                  flight203    1  flight304    1
 duty_105_106                  cost       700  crews        1
 duty_105_106                  flight105    1  flight106    1
 duty_501_502                  cost       700  crews        1
 duty_501_502                  flight501    1  flight502    1
RHS
 rhs  flight101 1  flight102 1
 rhs  flight103 1  flight104 1
 rhs  flight105 1  flight106 1
 rhs  flight201 1  flight202 1
 rhs  flight203 1  flight204 1
 rhs  flight301 1  flight302 1
 rhs  flight303 1  flight304 1
 rhs  flight401 1  flight402 1
 rhs  flight403 1  flight501 1
 rhs  flight502 1  crews     6
ENDATA
