{"type":"header","version":3,"protocol":"leaky","epsilon":1.0,"private":true,"parameters":{"preset":"tuned","noise":true},"vertices":["0","1","2","3","4","5","6","7","8","9"]}
{"type":"round","round":1,"query":{"kind":"count","neighbours":"all","epsilon":"1/4"},"answers":{"kind":"count","counts":[17,18,4,3,3,16,12,-2,-1,5]}}
{"type":"round","round":2,"query":{"kind":"release","name":"NeighboursDegrees","parameters":{"epsilon":"1/4"},"asked":null,"bounds":null,"private":true,"joint_cost":"1/2","own_cost":0.0,"own_spent":0.0,"users_claim":false},"answers":{"kind":"release","values":[33,37,36,72,33,31,31,21,9,4]}}
{"type":"result","rounds":2,"outcome":{"kind":"values","name":"walks","values":[33,37,36,72,33,31,31,21,9,4]}}
