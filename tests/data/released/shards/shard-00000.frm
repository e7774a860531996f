* The linear integrand of (1)(2,3).
* Written by recurse. Each propagator is x = P^2 + m^2, Euclidean or mostly plus, and
* w is the inverse of a denominator. All legs are incoming, and the last is eliminated.
* This defines the expression integrand.
* #call propagators turns each w into den(its denominator), in scalar products.
Vectors l1,p1,p2,p3;
CFunction den;
Symbols msq,x0,x1,x2,x3,x4,x5,x6,w0,w1,w2,w3,w4,w5,w6,w7;
Symbols w8,w9,w10;
#procedure propagators
  id w0 = den(x0 - x1);
  id w1 = den(x2);
  id w2 = den(x3 - x1);
  id w3 = den(x4 - x1);
  id w4 = den(x5 - x1);
  id w5 = den(x1 - x4);
  id w6 = den(x0 - x4);
  id w7 = den(x5 - x4);
  id w8 = den(x6 - x4);
  id w9 = den(x1);
  id w10 = den(x4);
  argument den;
* X_{l1-p1-p2}: P = l1-p1-p2
    id x0 = l1.l1 - 2*l1.p1 - 2*l1.p2 + p1.p1 + 2*p1.p2 + p2.p2 + msq;
* X_{l1}: P = l1
    id x1 = l1.l1 + msq;
* X_{p1}: P = p1
    id x2 = p1.p1 + msq;
* X_{l1-p1}: P = l1-p1
    id x3 = l1.l1 - 2*l1.p1 + p1.p1 + msq;
* X_{l1-p2}: P = l1-p2
    id x4 = l1.l1 - 2*l1.p2 + p2.p2 + msq;
* X_{l1+p1}: P = l1+p1
    id x5 = l1.l1 + 2*l1.p1 + p1.p1 + msq;
* X_{l1+p1-p2}: P = l1+p1-p2
    id x6 = l1.l1 + 2*l1.p1 - 2*l1.p2 + p1.p1 - 2*p1.p2 + p2.p2 + msq;
  endargument;
#endprocedure
Local integrand = 0
+w9*w2*w0
+w9*w2*w1
+w9*w3*w0
+w9*w4*w1
+w9*w4*w3
+w10*w6*w5
+w10*w6*w1
+w10*w7*w5
+w10*w8*w1
+w10*w8*w7
;
