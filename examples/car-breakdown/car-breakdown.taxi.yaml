# In a hurry near the office. The first cab firm declines, and the second comes.
believe: [hurry, nearOffice]
services:
  cityCab: [failure]
expect:
  status: achieved
  calls: [cityCab, airportCab, monitor]
  believed: [taxi, atWork]
  not_believed: [carRepaired]
