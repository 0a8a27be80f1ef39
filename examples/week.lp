\ A call centre's week. Everyone works five days in a row, and each column counts those
\ who start on one day. Each row asks for enough people on one day. The data are invented.
Minimize
 staff: mon + tue + wed + thu + fri + sat + sun
Subject To
 monday:    mon             + thu + fri + sat + sun >= 34
 tuesday:   mon + tue             + fri + sat + sun >= 26
 wednesday: mon + tue + wed             + sat + sun >= 25
 thursday:  mon + tue + wed + thu             + sun >= 28
 friday:    mon + tue + wed + thu + fri             >= 38
 saturday:        tue + wed + thu + fri + sat       >= 20
 sunday:                wed + thu + fri + sat + sun >= 16
End
