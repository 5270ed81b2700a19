! The method of CG_DESCENT's guide, behind the guide's list of arguments. It was written for these tests from
! a description of the method, and is no copy of the authors' code. A macro puts a fault into it.
#ifndef BETA_WEIGHT
#define BETA_WEIGHT 2
#endif
subroutine cg_descent(tol, x, n, value, grad, status, gnorm, f, iter, nfunc, ngrad, d, g, xtemp, gtemp)
    use cgbench
    implicit none
    integer :: n, status, iter, nfunc, ngrad
    double precision :: tol, x(n), gnorm, f, d(n), g(n), xtemp(n), gtemp(n)
    external value, grad

    integer, parameter :: searching = -1, accepted = -2
    double precision :: delta, sigma, eps, gamma, rho, eta, psi0, psi1, psi2, quad_cutoff, stop_fac, awolfe_fac
    double precision :: restart_fac, maxit_fac, feps, qdecay
    integer :: nexpand, nsecant
    logical :: pert_rule, quad_step, print_level, print_final, stop_rule, awolfe, has_step, fitted
    ! The search is at the step alpha, where it has phi and its slope dphi. Its bracket is [a, b].
    double precision :: alpha, phi, dphi, slope0, a, b, tilt_a, tilt_b, shift, ceiling
    double precision :: f_old, gg, weight, average, start_gnorm

    open (10, file='cg_descent_f.parm', status='old')
    read (10, *) delta; read (10, *) sigma; read (10, *) eps; read (10, *) gamma; read (10, *) rho
    read (10, *) eta; read (10, *) psi0; read (10, *) psi1; read (10, *) psi2; read (10, *) quad_cutoff
    read (10, *) stop_fac; read (10, *) awolfe_fac; read (10, *) restart_fac; read (10, *) maxit_fac
    read (10, *) feps; read (10, *) qdecay; read (10, *) nexpand; read (10, *) nsecant; read (10, *) pert_rule
    read (10, *) quad_step; read (10, *) print_level; read (10, *) print_final; read (10, *) stop_rule
    read (10, *) awolfe; read (10, *) has_step
    close (10)

    alpha = gnorm
    call value(f, x, n)
    call grad(g, x, n)
    iter = 0; nfunc = 1; ngrad = 1; weight = 0; average = 0; f_old = 2 * f
    start_gnorm = maxval(abs(g))
    call restart()
    if (is_over()) return
    if (.not. has_step) then
        alpha = 1
        if (f /= 0) alpha = psi0 * abs(f) / gg
        if (any(x /= 0)) alpha = psi0 * maxval(abs(x)) / gnorm
    end if

    do while (iter + 1 <= maxit_fac * n)
        iter = iter + 1
        call choose_trial_step()
        f_old = f
        weight = qdecay * weight + 1
        average = average + (abs(f) - average) / weight
        ceiling = f + eps * merge(average, 1d0, pert_rule)
        shift = merge(0d0, delta * slope0, awolfe)
        status = searching
        call bracket()
        if (status == searching) call narrow()
        if (status /= accepted) return

        x = xtemp
        f = phi
        call turn()
        if (is_over()) return
        if (abs(f - f_old) < awolfe_fac * average) awolfe = .true.
    end do
    status = 2

contains

    logical function is_over()
        gnorm = maxval(abs(g))
        is_over = .true.
        if (iter > 0) call cgbench_claim(cgbench_current, "step", alpha)
        if (cgbench_iterate(cgbench_current, x, f, g) /= 0) return
        if (status == 1 .and. iter > 0) return
        status = 0
        is_over = gnorm <= merge(max(tol, stop_fac * start_gnorm), tol * (1 + abs(f)), stop_rule)
    end function

    subroutine restart()
        d = -g
        gg = dot_product(g, g)
        slope0 = -gg
    end subroutine

    subroutine turn()
        double precision :: dy, beta
        if (-alpha * slope0 <= feps * abs(f)) status = 1
        dy = dphi - slope0
        beta = (dot_product(gtemp - g, gtemp) - BETA_WEIGHT * dphi * dot_product(gtemp - g, gtemp - g) / dy) / dy
        beta = max(beta, -1 / sqrt(min(eta**2, gg) * dot_product(d, d)))
        g = gtemp
        d = -g + beta * d
        gg = dot_product(g, g)
        slope0 = -gg + beta * dphi
        if (mod(iter, max(1, int(min(restart_fac * n, 2d9)))) == 0) call restart()
    end subroutine

    subroutine choose_trial_step()
        double precision :: trial, curvature
        trial = psi2 * alpha
        fitted = .false.
        if (quad_step .and. merge(1d0, abs((f - f_old) / f), f == 0) > quad_cutoff) then
            alpha = psi1 * trial
            call get_value()
            curvature = 2 * ((phi - f) / alpha - slope0)
            fitted = phi < f .and. curvature > 0
            if (fitted) trial = -slope0 * alpha / curvature
        end if
        alpha = trial
    end subroutine

    subroutine get_value()
        xtemp = x + alpha * d
        call value(phi, xtemp, n)
        nfunc = nfunc + 1
    end subroutine

    subroutine get_slope()
        xtemp = x + alpha * d
        call grad(gtemp, xtemp, n)
        ngrad = ngrad + 1
        dphi = dot_product(gtemp, d)
    end subroutine

    logical function accepts()
        accepts = dphi >= sigma * slope0 .and. (phi - f <= alpha * (delta * slope0) &
            .or. (awolfe .and. phi <= ceiling .and. dphi <= (2 * delta - 1) * slope0))
        if (accepts) status = accepted
    end function

    logical function is_low()
        is_low = phi - alpha * shift <= ceiling
    end function

    subroutine move_end(is_left)
        logical, intent(in) :: is_left
        if (is_left) then
            a = alpha; tilt_a = dphi - shift
        else
            b = alpha; tilt_b = dphi - shift
        end if
    end subroutine

    subroutine bracket()
        integer :: expansions, contractions
        double precision :: bar
        a = 0; tilt_a = slope0 - shift; expansions = 0; contractions = 0; bar = f
        call get_slope()
        do while (dphi - shift < 0)
            call get_value()
            if (expansions + contractions == 0) bar = min(phi, f)
            if (fitted .and. phi <= bar) then
                if (accepts()) return
            end if
            call move_end(is_low())
            if (is_low() .and. contractions == 0) then
                expansions = expansions + 1
                alpha = rho * alpha
            else
                contractions = contractions + 1
                alpha = (a + b) / 2
            end if
            if (expansions > nexpand) status = 3
            if (contractions > nexpand) status = 6
            if (status /= searching) return
            call get_slope()
        end do
        call move_end(.false.)
        if (.not. fitted) return
        call get_value()
        if (phi <= bar) then
            if (accepts()) return
        end if
    end subroutine

    subroutine narrow()
        integer :: round, halvings
        double precision :: width, old_end(2), old_tilt(2), tilt
        integer :: side
        do round = 1, nsecant
            width = gamma * (b - a); old_end = [a, b]; old_tilt = [tilt_a, tilt_b]
            side = merge(1, 2, -tilt_a <= tilt_b)
            alpha = old_end(side) - (a - b) * (old_tilt(side) / (tilt_a - tilt_b))
            call probe(halvings)
            if (status /= searching) return
            side = merge(1, 2, a == alpha)
            tilt = dphi - shift
            if (halvings == 0 .and. merge(tilt > old_tilt(1), tilt < old_tilt(2), side == 1)) then
                alpha = alpha - (alpha - old_end(side)) * (tilt / (tilt - old_tilt(side)))
                if (a < alpha .and. alpha < b) call probe(halvings)
                if (status /= searching) return
            end if
            if (b - a >= width) then
                alpha = (b + a) / 2
                call probe(halvings)
            else if (b <= a) then
                status = 7
            end if
            if (status /= searching) return
        end do
        status = 4
    end subroutine

    subroutine probe(halvings)
        integer, intent(out) :: halvings
        call get_value()
        call get_slope()
        do halvings = 0, nexpand
            if (accepts()) return
            call move_end(dphi - shift < 0 .and. is_low())
            if (dphi - shift >= 0 .or. (halvings == 0 .and. is_low())) return
            if (halvings == nexpand) exit
            alpha = (a + b) / 2
            call get_slope()
            call get_value()
        end do
        status = 8
    end subroutine
end subroutine
