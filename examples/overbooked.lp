\ A workshop has promised more than it can make. The data are invented.
Maximize
 profit: 90 tables + 25 chairs + 60 shelves
Subject To
 carpentry_hours: 4 tables + 1.5 chairs + 2 shelves <= 300
 finishing_hours: 2 tables + chairs + 0.5 shelves <= 160
 table_orders: tables >= 40
 chair_orders: chairs >= 100
 shelf_orders: shelves >= 20
End
