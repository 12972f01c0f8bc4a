// Reads are free. All writes together get one a minute.
if (request.method == 'GET') {
    return null
}
return new ThrottlingRate(1, '1 minute')
