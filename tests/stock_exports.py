"""Invented exports in the layouts of real systems.

In each stock file, MUG has 150 to sell and 200 on order, and CUP has 75 and none. In each list
of orders, MUG has 120 to come on 15 October 2025, and CUP has 100 on the 22nd.
"""

STOCK = {
    "shopify": """\
Handle,Title,Option1 Name,Option1 Value,SKU,HS Code,COO,Location,Bin name,Incoming (not editable),\
Unavailable (not editable),Committed (not editable),Available (not editable),On hand (current),\
On hand (new)
mug,Mug,Title,Default Title,MUG,691200,CN,Shop,,0,2,8,50,60,
mug,Mug,Title,Default Title,MUG,691200,CN,Depot,A1,200,0,20,100,120,
cup,Cup,Title,Default Title,CUP,,,Shop,,not stocked,not stocked,not stocked,not stocked,not stocked,
cup,Cup,Title,Default Title,CUP,,,Depot,,0,0,0,75,75,
gift,Gift card,Value,10,,,,Shop,,0,0,0,3,3,
""",
    "amazon": """\
sku,fnsku,asin,product-name,condition,your-price,mfn-listing-exists,mfn-fulfillable-quantity,\
afn-listing-exists,afn-warehouse-quantity,afn-fulfillable-quantity,afn-unsellable-quantity,\
afn-reserved-quantity,afn-total-quantity,per-unit-volume,afn-inbound-working-quantity,\
afn-inbound-shipped-quantity,afn-inbound-receiving-quantity,afn-researching-quantity,\
afn-reserved-future-supply,afn-future-supply-buyable
MUG,X001,B001,Coffee mug,New,9.99,No,,Yes,171,150,1,20,371,0.05,50,120,30,0,4,9
CUP,X002,B002,Tea cup,New,4.99,No,,Yes,80,75,0,5,80,0.03,0,0,0,0,0,0
""",
    "amazon planning": """\
snapshot-date,sku,fnsku,product-name,available,pending-removal-quantity,inv-age-0-to-90-days,\
units-shipped-t7,inbound-quantity,inbound-working,inbound-shipped,inbound-received,reserved-quantity
2025-10-12,MUG,X001,Coffee mug,150,0,150,90,200,50,120,30,20
2025-10-12,CUP,X002,Tea cup,75,0,75,40,0,0,0,0,5
""",
    "quickbooks desktop": """\
Acme Ltd
Inventory Stock Status by Item
"October 1 - 12, 2025"
,,,Item Description,Pref Vendor,Reorder Pt (Min),Max,On Hand,On Sales Order,Available,Order,On PO,\
Reorder Qty,Next Deliv,Sales/Week
,Inventory,,,,,,,,,,,,,
,,MUG,Coffee mug,Clay & Co,100,,180,30,150,,200,0,10/15/2025,98.5
,,CUP,Tea cup,Clay & Co,50,,75,0,75,,0,0,,47.1
,Total Inventory,,,,,,255,30,225,,200,0,,145.6
TOTAL,,,,,,,255,30,225,,200,0,,145.6
""",
    "quickbooks online": """\
Acme Ltd
Inventory Status
,Description,Qty On Hand,Qty On PO,Asset Value
Kitchen,,,,
   Mugs,,,,
      MUG,Coffee mug,150.00,200.00,"$1,200.00"
   Total Mugs,,150.00,200.00,"$1,200.00"
   CUP,Tea cup,75.00,,$300.00
Total for Kitchen,,225.00,200.00,"$1,500.00"
TOTAL,,225.00,200.00,"$1,500.00"

"Monday, Oct 13, 2025 09:12:44 AM GMT-7",,,,
""",
    "sap": """\
Material;Material Description;Plant;Storage Location;Batch;Base Unit of Measure;Unrestricted;\
Currency;Value Unrestricted;Transit and Transfer;In Quality Insp.;Blocked;Returns
MUG;Coffee mug;1000;0001;L1;PC;100,000;EUR;1.250,50;200,000;0,000;30,000;0,000
MUG;Coffee mug;1000;0002;L2;PC;50,000;EUR;625,25;0,000;5,000;0,000;0,000
CUP;Tea cup;1000;0001;L7;PC;75,000;EUR;300,00;0,000;0,000;0,000;0,000
;;;;;PC;225,000;EUR;2.175,75;200,000;5,000;30,000;0,000
""",
    "business central": """\
No.,Description,Type,Inventory,Blocked,Qty. on Purch. Order,Qty. on Sales Order,Reorder Quantity,\
Maximum Inventory,Safety Stock Quantity,Base Unit of Measure,Vendor No.
MUG,Coffee mug,Inventory,180,No,200,30,100,500,20,PCS,10000
CUP,Tea cup,Inventory,75,No,0,0,50,200,10,PCS,20000
""",
    "dynamics finance": """\
Item number,Product name,Site,Warehouse,Physical inventory,Physical reserved,Available physical,\
Ordered in total,On order,Ordered reserved,Total available
MUG,Coffee mug,1,11,180,30,150,200,10,0,340
CUP,Tea cup,1,11,75,0,75,0,5,0,70
""",
    "business one": """\
Item No.,Item Description,In Stock,Committed,Ordered,Available
MUG,Coffee mug,400,250,200,350
CUP,Tea cup,75,,,75
""",
    "odoo": """\
Favorite,Name,Internal Reference,Sales Price,Quantity On Hand,Forecasted Quantity,Incoming,\
Outgoing,Unit of Measure
Normal,Coffee mug,MUG,9.99,180.0,350.0,200.0,30.0,Units
Normal,Tea cup,CUP,4.99,75.0,75.0,0.0,0.0,Units
""",
    "netsuite": """\
Internal ID,Item,Display Name,Inventory Location,Location On Hand,Location Available,\
Location Committed,Location On Order,Location Back Ordered,Location Reorder Point
812,MUG,Coffee mug,East,130,100,30,200,,40
812,MUG,Coffee mug,West,50,50,,,,40
812,MUG,Coffee mug,Outlet,10,,10,,4,
813,CUP,Tea cup,East,75,75,,,,20
""",
    "pivot table": """\
SKU,Bin,Qty,On order
MUG,A1,100,200
,B7,50,
MUG Total,,150,200
CUP,A2,70,
,C1,5,
CUP Total,,75,0
Grand Total,,225,200
""",
    "a total in each item's block": """\
SKU,Warehouse,Stock,Ordered Qty
MUG,East,100,120
MUG,West,50,80
MUG,Total,150,200
CUP,East,75,0
CUP,Total,75,0
""",
    "by condition": """\
MSKU,Disposition,Ending Warehouse Balance,In Transit Between Warehouses
MUG,SELLABLE,150,200
MUG,CUSTOMER_DAMAGED,4,0
CUP,SELLABLE,75,0
""",
}

SQUARE = """\
Token,Item Name,Variation Name,SKU,Price,Enabled Old Town,Current Quantity Old Town,\
New Quantity Old Town,Stock Alert Count Old Town,Current Quantity New York,New Quantity New York
AB12,Coffee mug,Regular,MUG,9.99,Y,100,,10,50,
CD34,Tea cup,Regular,CUP,4.99,Y,75,,10,,
"""

ORDERS = {
    "quickbooks desktop": """\
Acme Ltd
Open Purchase Orders Detail
,,,Type,Date,Name,Num,Deliv Date,Qty,Rcv'd,Backordered,Amount,Open Balance
,Inventory,,,,,,,,,,,
,,MUG,,,,,,,,,,
,,,Purchase Order,09/20/2025,Clay & Co,101,10/15/2025,200,80,120,"1,000.00",600.00
,,Total MUG,,,,,,200,80,120,"1,000.00",600.00
,,CUP,,,,,,,,,,
,,,Purchase Order,09/28/2025,Clay & Co,102,10/22/2025,100,0,0,300.00,300.00
,,Total CUP,,,,,,100,0,0,300.00,300.00
,Total Inventory,,,,,,,300,80,120,"1,300.00",900.00
TOTAL,,,,,,,,300,80,120,"1,300.00",900.00
""",
    "quickbooks online": """\
Open Purchase Order Detail
,Date,Num,Product/Service,Due Date,Qty,Received Qty,Backordered Qty,Total Amt,Open Balance
Clay & Co,,,,,,,,,
,09/20/2025,101,MUG,10/15/2025,200.00,80.00,120.00,"1,000.00",600.00
,09/28/2025,102,CUP,10/22/2025,100.00,0.00,100.00,300.00,300.00
Total for Clay & Co,,,,,300.00,80.00,220.00,"$1,300.00",$900.00
""",
    "sap": """\
Purchasing Document;Item;Document Date;Material;Short Text;Deletion Indicator;Order Quantity;\
Order Unit;Net Price;Still to be delivered (qty);Still to be delivered (value);\
Still to be invoiced (qty);Delivery Date;Stat.-Rel. Del. Date
4500000101;10;20.09.2025;MUG;Coffee mug;;200;PC;5,00;120;600,00;200;15.10.2025;01.10.2025
4500000101;20;20.09.2025;CUP;Tea cup;L;50;PC;3,00;50;150,00;50;15.10.2025;01.10.2025
4500000102;10;28.09.2025;CUP;Tea cup;;100;PC;3,00;100;300,00;100;22.10.2025;22.10.2025
4500000099;10;01.08.2025;MUG;Coffee mug;;90;PC;5,00;0;0,00;90;20.08.2025;20.08.2025
""",
    "business central": """\
Document Type,Document No.,Buy-from Vendor No.,Type,No.,Description,Location Code,Quantity,\
Reserved Qty. (Base),Unit of Measure Code,Line Amount,Order Date,Planned Receipt Date,\
Expected Receipt Date,Qty. to Receive,Outstanding Quantity
Order,106001,10000,Item,MUG,Coffee mug,MAIN,200,0,PCS,1000,9/20/2025,10/14/2025,10/15/2025,0,120
Order,106001,10000,Comment,,Call before delivery,,,,,,,,,,
Order,106002,10000,Item,CUP,Tea cup,MAIN,100,0,PCS,300,9/28/2025,10/21/2025,10/22/2025,100,100
""",
    "odoo": """\
Order Reference,Vendor,Order Deadline,Expected Arrival,Status,Billing Status,Order Lines/Product,\
Order Lines/Quantity,Order Lines/Received Qty,Order Lines/Billed Qty
P00011,Clay,2025-09-20 10:00:00,2025-10-15 10:00:00,Purchase Order,Fully Billed,CUP,10,10,10
,,,,,,MUG,200,80,200
P00012,Clay,2025-09-21 10:00:00,2025-10-16 10:00:00,Cancelled,Nothing to Bill,MUG,500,0,0
,,,,,,CUP,500,0,0
P00013,Clay,2025-09-28 10:00:00,2025-10-22 10:00:00,Purchase Order,Nothing to Bill,CUP,100,0,0
P00014,Clay,2025-10-10 10:00:00,2025-10-29 10:00:00,RFQ,Nothing to Bill,CUP,70,0,0
""",
    "netsuite": """\
Date,Document Number,Name,Status,Item,Quantity,Quantity Fulfilled/Received,Quantity Billed,Closed,\
Due Date/Receive By,Expected Receipt Date
9/20/2025,PO101,Clay,Pending Billing/Partially Received,MUG,200,80,0,No,10/10/2025,10/15/2025
9/20/2025,PO101,Clay,Pending Billing/Partially Received,CUP,40,0,0,Yes,10/10/2025,10/15/2025
9/28/2025,PO102,Clay,Pending Receipt,CUP,100,0,0,No,10/22/2025,
8/1/2025,PO99,Clay,Closed,MUG,90,10,10,No,8/20/2025,8/20/2025
""",
    "a buyer's own sheet": """\
PO #,Ordered on,Code,Units,ETA,Date received
17,1 Sep 2025,MUG,300,20 Sep 2025,22 Sep 2025
18,20 Sep 2025,MUG,120 pcs,15 Oct 2025,
19,28 Sep 2025,CUP,100,22 Oct 2025,
""",
}
