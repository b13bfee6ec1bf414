{"type":"header","version":3,"protocol":"leaky","epsilon":1.0,"private":true,"parameters":{"preset":"tuned","noise":true},"vertices":["0","1","2","3","4","5","6","7","8","9"]}
{"type":"round","round":1,"query":{"kind":"count","neighbours":"all","epsilon":"1/4"},"answers":{"kind":"count","counts":[-6,14,7,5,8,14,14,6,5,8]}}
{"type":"round","round":2,"query":{"kind":"release","name":"NeighboursDegrees","parameters":{"epsilon":"1/4"},"asked":null,"bounds":null,"private":true,"joint_cost":"1/2","own_cost":0.0,"own_spent":0.0,"users_claim":false},"answers":{"kind":"release","values":[40,39,6,52,34,28,41,29,9,3]}}
{"type":"result","rounds":2,"outcome":{"kind":"values","name":"walks","values":[40,39,6,52,34,28,41,29,9,3]}}
