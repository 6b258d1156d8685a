! The pushed front of an invader u into two residents v and w, for AUTO-07p.
! Y = (u, p = u'/u, v, v', w, w').  PAR: 1 log b, 2 c, 4 and 8 dummies, 5 LM, 6 LP.
subroutine func(ndim, y, icp, par, ijac, f, dfdu, dfdp)
  integer ndim, icp(*), ijac
  double precision y(ndim), par(*), f(ndim), dfdu(*), dfdp(*), c
  c = par(2)
  f(1) = y(1)*y(2)
  f(2) = -y(2)*(y(2) + c) - (1 - y(1) - 0.3d0*y(3) - 0.2d0*y(5))
  f(3) = y(4)
  f(4) = -c*y(4) - 2*y(3)*(1 - exp(par(1))*y(1) - y(3))
  f(5) = y(6)
  f(6) = -2*c*y(6) - 2*y(5)*(1 - 8*y(1) - y(5))
  f = f*(par(5) + par(6))
end subroutine

subroutine bcnd(ndim, par, icp, nbc, a, b, fb, ijac, dbc)
  integer ndim, icp(*), nbc, ijac
  double precision par(*), a(ndim), b(ndim), fb(nbc), dbc(*), c, lu, lv, lw, nu, rv, rw
  c = par(2)
  lu = -c/2 + sqrt(c*c/4 + 1)             ! growth rates of 1-u, v and w in the wake
  lv = -c/2 + sqrt(c*c/4 + 2*(exp(par(1)) - 1))
  lw = -c + sqrt(c*c + 14)
  nu = -c/2 - sqrt(abs(c*c/4 - 0.5d0))    ! decay rates of u, and of the free modes of 1-v and 1-w
  rv = -c/2 - sqrt(c*c/4 + 2)
  rw = -c - sqrt(c*c + 2)
  fb(1) = a(1)*a(2) - lu*(a(1) - 1) - 0.3d0*a(3)/(lv + lu + c) - 0.2d0*a(5)/(lw + lu + c)
  fb(2) = a(4) - lv*a(3)
  fb(3) = a(6) - lw*a(5)
  fb(4) = b(2) - nu
  fb(5) = b(4) - rv*(b(3) - 1) - 2*exp(par(1))*b(1)/(nu + rv + c)
  fb(6) = b(6) - rw*(b(5) - 1) - 16*b(1)/(nu + rw + 2*c)
end subroutine

subroutine pvls
end subroutine

include 'phase.f90'
